import { typeListOption } from "../../core/cast/type-list.js";
import { option } from "../../core/options/option.js";
import { zoneOption } from "../../core/options/zone-option.js";

/** How text is read as values of other types. Each is a setting of the run, and an option of the readers of tables. */
export const typeOptions = {
  types: typeListOption(
    "Give fields types: auto; auto,dates; or a list such as zip:text,n:integer,paid:decimal(10,2),day:date(%d/%m/%Y)",
  ),
  zone: zoneOption,
  decimalComma: option.flag({ summary: "Read text such as 1.250,5 as the number 1250.5" }),
  null: option.list(option.text({ summary: "Text that stands for no value where a number is read; repeat for more" })),
};
