/** 3003 as '3,003', whatever the locale. */
export function count(value: number): string {
  return String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function ms(value: number): string {
  return `${count(value)} ms`;
}

/** A time in a run, for a reader who need not count its milliseconds once it is minutes long. */
export function roughly(value: number): string {
  const seconds = Math.floor(value / 1000);
  const minutes = Math.floor(seconds / 60);
  if (minutes < 2) return ms(value);
  if (minutes < 120) return `${minutes} min ${seconds % 60} s`;
  const hours = Math.floor(minutes / 60);
  return hours < 48 ? `${hours} h ${minutes % 60} min` : `day ${Math.floor(hours / 24)}`;
}

export function money(cents: number): string {
  return `$${count(Math.floor(cents / 100))}.${String(cents % 100).padStart(2, '0')}`;
}

export function plural(value: number, noun: string, nouns = `${noun}s`): string {
  return `${count(value)} ${value === 1 ? noun : nouns}`;
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** A whole number of them, from milliseconds. */
export function minutes(time: number): string {
  return plural(Math.round(time / 60_000), 'minute');
}
