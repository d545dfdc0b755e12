import type { Redis } from "ioredis";
import { asError, codeOf, IoError, UsageError } from "../../core/errors/errors.js";
import { library } from "../../core/library.js";

export const QUEUE = "millrace";

const CONNECT_MS = 3000;

/** BullMQ, and a way to connect it to one Redis. The address may hold a password, so only `name` is ever shown. */
export class Broker {
  readonly bullmq = peer<typeof import("bullmq")>("bullmq");
  readonly name: string;
  private readonly Redis = peer<typeof import("ioredis")>("ioredis").Redis;
  private readonly secrets: string[];
  private readonly clients: Redis[] = [];

  constructor(private readonly address: string) {
    const url = URL.canParse(address) ? new URL(address) : undefined;
    if (!url || !isRedisAddress(url)) {
      throw new UsageError("BAD_OPTION", "cluster must be an address such as redis://HOST:6379", {
        hint: "Special characters in a password must be percent-encoded.",
      });
    }
    this.name = `${url.protocol}//${url.host}`;
    this.secrets = [url.password, decodeURIComponent(url.password), url.searchParams.get("password") ?? ""].filter(
      Boolean,
    );
  }

  /** A connection that is known to work. It fails at once if Redis is down, and once made it keeps trying to reconnect. */
  async connect(): Promise<Redis> {
    let isUp = false;
    let failure: unknown;
    const client = new this.Redis(this.address, {
      lazyConnect: true,
      maxRetriesPerRequest: null,
      connectTimeout: CONNECT_MS,
      disconnectTimeout: 100,
      retryStrategy: (tries) => (isUp ? Math.min(tries * 100, 1000) : null),
    });
    this.clients.push(client);
    client.on("error", (error) => {
      failure ??= error;
    });
    const timer = setTimeout(() => client.disconnect(), CONNECT_MS);
    try {
      await client.connect();
      await client.ping();
    } catch (error) {
      throw this.down(failure ?? error);
    } finally {
      clearTimeout(timer);
    }
    isUp = true;
    return client;
  }

  /** The error has no cause, since the client's own errors carry the command that sent the password. */
  down(why: unknown): IoError {
    const hint = "Check that it is running, and the address and password.";
    return new IoError("REDIS_DOWN", `cannot reach Redis at ${this.name}: ${this.describe(why)}`, { hint });
  }

  describe(why: unknown): string {
    const text = (why instanceof Error && why.message) || String(codeOf(why) ?? why);
    return this.secrets.reduce((clean, secret) => clean.replaceAll(secret, "***"), text);
  }

  close(): void {
    for (const client of this.clients) client.disconnect();
  }
}

function isRedisAddress({ protocol, username, password, hostname, pathname, search, hash }: URL): boolean {
  try {
    decodeURIComponent(`${username}:${password}`);
  } catch {
    return false;
  }
  // An `@` after the host means that a special character ended the password early, and the rest would be read as the host.
  return /^rediss?:$/.test(protocol) && hostname !== "" && !`${pathname}${search}${hash}`.includes("@");
}

function peer<Exports>(name: string): Exports {
  try {
    return library<Exports>(name);
  } catch (cause) {
    if (codeOf(cause) !== "MODULE_NOT_FOUND") throw asError(cause);
    const hint = "Install both beside Millrace: npm install bullmq ioredis";
    throw new UsageError("MISSING_PACKAGE", `a cluster needs the package ${name}, which is not installed`, {
      hint,
      cause,
    });
  }
}
