import type * as stream from "node:stream";

// Loading node:stream takes a twentieth of a short run, and the command seldom makes a stream. Each of these classes
// becomes a subclass of Node's when the first instance is made.

export const LazyReadable: typeof stream.Readable = lazyClass("Readable");
export const LazyWritable: typeof stream.Writable = lazyClass("Writable");
export const LazyTransform: typeof stream.Transform = lazyClass("Transform");

function lazyClass<Class>(name: "Readable" | "Writable" | "Transform"): Class {
  function Lazy(options: unknown): unknown {
    const base = process.getBuiltinModule("node:stream")[name];
    Object.setPrototypeOf(Lazy.prototype, base.prototype);
    return Reflect.construct(base, [options], new.target);
  }
  return Lazy as Class;
}
