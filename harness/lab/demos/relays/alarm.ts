/** A pause that can be cut short. A ring between pauses is kept for the next one. */
export class Alarm {
  private hasRung = false;
  private endPause?: () => void;

  constructor(stop: AbortSignal) {
    stop.addEventListener('abort', this.ring);
  }

  readonly ring = (): void => {
    this.hasRung = true;
    this.endPause?.();
  };

  async pause(ms: number): Promise<void> {
    if (!this.hasRung) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.endPause = resolve;
        timer = setTimeout(resolve, ms);
      });
      clearTimeout(timer);
    }
    this.hasRung = false;
  }
}
