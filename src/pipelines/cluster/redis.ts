import type { Redis } from "ioredis";
import { asError, codeOf, IoError, type MillraceError, UsageError } from "../../core/errors/errors.js";
import { library } from "../../core/library.js";

export const QUEUE = "millrace";
/** A key that exists while any worker is running a job. */
export const BUSY_KEY = "millrace:busy";
/** How long the heartbeat keys, and BullMQ's lock on a job, last unless they are renewed. */
export const HEARTBEAT_TTL_MS = 6000;

/** A key that exists while the coordinator of a run is polling. */
export function runKey(runId: string): string {
  return `millrace:run:${runId}`;
}

const CONNECT_MS = 3000;
/** How Redis says that its access rules forbid a command or a key, also within a script. */
const NO_PERMISSION = /\bNOPERM\b|ACL failure in script|user executing the script can't/;

/** Whether Redis has refused a command in a way that trying again will not change. */
export function lacksPermission(error: Error): boolean {
  return NO_PERMISSION.test(error.message);
}

/** BullMQ, and a way to connect it to one Redis. The address may hold a password, so only `name` is ever shown. */
export class Broker {
  readonly bullmq = peer<typeof import("bullmq")>("bullmq");
  readonly name: string;
  private readonly Redis = peer<typeof import("ioredis")>("ioredis").Redis;
  private readonly secrets: string[];
  private readonly clients: Redis[] = [];
  private readonly address: string;
  private readonly database: number;

  constructor(address: string) {
    const url = URL.canParse(address) ? new URL(address) : undefined;
    if (!url || !isRedisAddress(url)) {
      throw new UsageError("BAD_OPTION", "cluster must be an address such as redis://HOST:6379", {
        hint: "Special characters in a password must be percent-encoded.",
      });
    }
    const database = url.pathname.slice(1) || (url.searchParams.get("db") ?? "0");
    if (!/^\d{1,9}$/.test(database)) {
      throw new UsageError("BAD_OPTION", "the database in the address of Redis must be a number", {
        hint: "As in redis://HOST:6379/2.",
      });
    }
    if (url.searchParams.get("keyPrefix")) {
      throw new UsageError("BAD_OPTION", "keyPrefix in the address of Redis is not supported", {
        hint: "To keep clusters apart, give each a database of its own, as in redis://HOST:6379/2.",
      });
    }
    this.database = Number(database);
    // ioredis uses TLS only for a scheme in lower case, which is how `href` spells it.
    this.address = url.href;
    this.name = `${url.protocol}//${url.host}`;
    this.secrets = [url.password, decodeURIComponent(url.password), url.searchParams.get("password") ?? ""].filter(
      Boolean,
    );
  }

  /** A connection that is known to work. It fails at once if Redis is down, and once made it keeps trying to reconnect. */
  async connect(): Promise<Redis> {
    await this.requireSupported();
    return this.open({ enableReadyCheck: true }, async (client) => {
      await client.ping();
      // ioredis stays in database 0 if it cannot select the one in the address.
      if (this.database > 0) await client.select(this.database);
    });
  }

  /** BullMQ needs `INFO`, and one server for all of its keys. ioredis's ready check would print its own warning. */
  private async requireSupported(): Promise<void> {
    let info = "";
    const probe = await this.open({ enableReadyCheck: false }, async (client) => {
      info = await client.info();
    });
    probe.disconnect();
    const mode = /^(?:redis|server)_mode:(cluster|sentinel)/m.exec(info)?.[1];
    if (!mode) return;
    throw new IoError("REDIS_REFUSED", `Redis at ${this.name} runs in ${mode} mode, which is not supported`, {
      hint: "Give the address of a standalone Redis. A small one is enough, as it holds only the queue.",
    });
  }

  /** Connects, and runs the first commands within the time that connecting may take. */
  private async open(options: { enableReadyCheck: boolean }, begin: (client: Redis) => Promise<void>): Promise<Redis> {
    let isUp = false;
    let failure: unknown;
    const client = new this.Redis(this.address, {
      ...options,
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
      await begin(client);
    } catch (error) {
      throw this.failure(failure ?? error);
    } finally {
      clearTimeout(timer);
    }
    isUp = true;
    return client;
  }

  /** The error has no cause, since the client's own errors carry the command that sent the password. */
  failure(why: unknown): MillraceError {
    const text = this.describe(why);
    if (/DB index is out of range/.test(text)) {
      return new UsageError("BAD_OPTION", `Redis at ${this.name} has no database ${this.database}`, {
        hint: "By default they are numbered from 0 to 15.",
      });
    }
    if (/\bOOM\b/.test(text)) {
      return new IoError("REDIS_FULL", `Redis at ${this.name} is out of memory`, {
        hint: "Raise its maxmemory, or delete keys that you no longer need.",
      });
    }
    if (NO_PERMISSION.test(text)) {
      return new IoError("REDIS_REFUSED", `Redis at ${this.name} denies its user a permission: ${text}`, {
        hint: "The user needs the rules ~millrace:* ~bull:millrace:* +@all -@dangerous +info.",
      });
    }
    if (/^READONLY\b/.test(text)) {
      return new IoError("REDIS_REFUSED", `Redis at ${this.name} is a read-only replica`, {
        hint: "Give the address of its primary.",
      });
    }
    const hint = "Check that it is running, and the address and password.";
    return new IoError("REDIS_DOWN", `cannot reach Redis at ${this.name}: ${text}`, { hint });
  }

  describe(why: unknown): string {
    const text = (why instanceof Error && why.message) || String(codeOf(why) ?? why);
    // An error in one of BullMQ's scripts ends with the script's digest and line.
    const message = text.replace(/ script: [0-9a-f]{40}.*/s, "");
    return this.secrets.reduce((clean, secret) => clean.replaceAll(secret, "***"), message);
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
