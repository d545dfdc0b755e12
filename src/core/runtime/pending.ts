/** Nothing if the work is done, which is the usual case and costs no turn of the microtask queue; else its promise. */
export type Pending = undefined | Promise<void>;
