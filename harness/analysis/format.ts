/** 3003 as '3,003', whatever the locale. */
export function count(value: number): string {
  return String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function ms(value: number): string {
  return `${count(value)} ms`;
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
