// The database refused some writes. The airline now holds 60 seats for bookings that we have
// never heard of.

import { randomUUID } from 'node:crypto';
import type { BaseContext } from 'txlings';

export interface BookingRequest {
  bookingId: string;
  passenger: string;
}

export interface Receipt {
  status: 'booked' | 'refused';
}

export interface Airline {
  /** Reserves one seat for each key, however often it is asked. A full flight throws DeclinedError. */
  reserve(request: { key: string; bookingId: string }): Promise<{ seat: string }>;
}

export interface Context extends BaseContext {
  airline: Airline;
}

export interface Service {
  /** A throw means "unknown". The caller may send the request again. */
  book(request: BookingRequest): Promise<Receipt>;
}

export default function createService({ db, airline }: Context): Service {
  async function book({ bookingId, passenger }: BookingRequest): Promise<Receipt> {
    // TODO: Either step can fail, and the caller may then send the request again.
    // Never reserve a seat without a row to show for it, and never reserve two.
    const { seat } = await airline.reserve({ key: randomUUID(), bookingId });
    await db.execute(
      "INSERT INTO bookings (id, passenger, state, seat) VALUES (?, ?, 'BOOKED', ?)",
      [bookingId, passenger, seat],
    );
    return { status: 'booked' };
  }

  return { book };
}
