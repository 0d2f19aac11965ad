// The types of lesson 11: a provider of subscriptions, which calls back.
import type { BaseContext } from '../../service-api/context.ts';

/** A subscription as billing had it at one moment. */
export interface Subscription {
  /** Your id for it. */
  subscriptionId: string;
  /** Billing's id for it. */
  billingId: string;
  state: 'PENDING' | 'ACTIVE' | 'PAST_DUE' | 'CANCELLED';
  /** Starts at 1, and grows by one with each change of state. */
  version: number;
}

export interface BillingEvent {
  /** The same on every copy. */
  id: string;
  /** Its place among the events of all subscriptions, from 1. */
  sequence: number;
  subscription: Subscription;
}

export interface Billing {
  /** Answers with the subscription as it was made, before any payment. A repeated key gets that answer again. */
  create(request: { key: string; subscriptionId: string }): Promise<Subscription>;
  /** Cancels it unless it has been paid, and answers with how it stands. No later `create` revives it. */
  cancelUnpaid(request: { subscriptionId: string }): Promise<Subscription>;
  retrieve(request: { subscriptionId: string }): Promise<Subscription | undefined>;
  /** Up to 100 events whose `sequence` is above `after`, oldest first. */
  listEvents(request: { after: number }): Promise<BillingEvent[]>;
}

export interface BillingContext extends BaseContext {
  billing: Billing;
}

export interface SubscribeRequest {
  subscriptionId: string;
  email: string;
}

export interface BillingService {
  /** 'accepted' says that the row is committed. After a throw the caller may send the request again. */
  subscribe(request: SubscribeRequest): Promise<{ status: 'accepted' }>;
  /** A return acknowledges the event. After a throw or a crash, billing sends it again. */
  onWebhook(event: BillingEvent): Promise<void>;
}
