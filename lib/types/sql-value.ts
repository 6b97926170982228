/** An exact decimal number, which a driver sends as a number and not as text. */
export class SqlDecimal {
  /** `digits` has been checked: an optional minus sign, digits and an optional fraction. */
  constructor(readonly digits: string) {}
}

/** An array to be sent as one value, for a database that has arrays. The others refuse it. */
export class SqlArray {
  constructor(readonly items: readonly SqlValue[]) {}
}

/** A parameter after its type handler. Numbers are finite and dates are valid. Drivers take nothing else. */
export type SqlValue = null | string | number | bigint | boolean | Date | Uint8Array | SqlDecimal | SqlArray;
