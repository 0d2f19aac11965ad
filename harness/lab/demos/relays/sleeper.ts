/** A pause that can be cut short. A wake-up between pauses is kept for the next one. */
export class Sleeper {
  private isWoken = false;
  private endPause?: () => void;

  constructor(stop: AbortSignal) {
    stop.addEventListener('abort', this.wake);
  }

  readonly wake = (): void => {
    this.isWoken = true;
    this.endPause?.();
  };

  async pause(ms: number): Promise<void> {
    if (!this.isWoken) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.endPause = resolve;
        timer = setTimeout(resolve, ms);
      });
      clearTimeout(timer);
    }
    this.isWoken = false;
  }
}
