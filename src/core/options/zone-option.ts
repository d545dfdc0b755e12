import { findZone } from "../time/zone.js";
import { asText, option, refuse } from "./option.js";

export const zoneOption = option.custom<string, string | undefined>({
  summary: "The zone of timestamps that have none, such as Europe/Berlin or +01:00; they then become UTC",
  placeholder: "ZONE",
  schema: { type: "string" },
  parse: (given) => findZone(asText(given))?.name ?? refuse("a time zone, such as Europe/Berlin or +01:00", given),
});
