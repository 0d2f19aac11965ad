type Format = Intl.DateTimeFormat;

/** A `Date` that reads another clock. What it makes are plain dates, not those of a subclass. */
export function dateOn(Real: DateConstructor, now: () => number): DateConstructor {
  function OwnDate(...args: [number] | []): Date | string {
    if (!new.target) return String(new Real(now()));
    return Reflect.construct(Real, args.length > 0 ? args : [now()], new.target);
  }
  const own = Object.defineProperties(OwnDate, Object.getOwnPropertyDescriptors(Real));
  return Object.assign(own as unknown as DateConstructor, { now });
}

export function setDate(global: typeof globalThis, own: DateConstructor): void {
  global.Date = own;
  own.prototype.constructor = own;
}

/** Given no date, a `DateTimeFormat` asks the machine for the time. This has it ask `Date`, which a run sets. */
export function formatNowByDate({ DateTimeFormat: { prototype } }: typeof Intl): void {
  const { formatToParts } = prototype;
  const formatOf = Object.getOwnPropertyDescriptor(prototype, 'format')?.get;
  Object.defineProperty(prototype, 'format', {
    get(this: Format): Format['format'] {
      const format = formatOf?.call(this);
      return (date = Date.now()) => format(date);
    },
  });
  prototype.formatToParts = function (this: Format, date = Date.now()) {
    return formatToParts.call(this, date);
  };
}
