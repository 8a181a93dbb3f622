import { ApiError, messageOf } from './api.js';
import { find, setNotice, toast } from './dom.js';

/** A modal form. It closes once its work has succeeded; otherwise it keeps what was typed. */
export class FormDialog {
  readonly form: HTMLFormElement;
  private readonly dialog: HTMLDialogElement;
  private readonly notice: HTMLElement;
  /** What the form is for now. The answer to an earlier use of it must leave it alone. */
  private work?: () => Promise<void>;

  constructor(selector: string) {
    this.dialog = find<HTMLDialogElement>(selector);
    this.form = find<HTMLFormElement>('form', this.dialog);
    this.notice = find('[role=alert]', this.dialog);
    find('[data-close]', this.dialog).onclick = () => this.dialog.close();
  }

  get fields(): HTMLInputElement[] {
    return [...this.form.querySelectorAll<HTMLInputElement>('[name]')];
  }

  open(work: () => Promise<void>): void {
    this.work = work;
    this.form.ariaBusy = 'false';
    this.form.reset();
    this.showFailure(undefined);
    this.form.onsubmit = (event) => {
      event.preventDefault();
      if (this.form.ariaBusy !== 'true') void this.submit(work);
    };
    this.dialog.showModal();
  }

  private async submit(work: () => Promise<void>): Promise<void> {
    this.form.ariaBusy = 'true';
    this.showFailure(undefined);
    try {
      await work();
      if (this.work === work) this.dialog.close();
    } catch (error) {
      if (this.work !== work) return toast(`Your earlier change failed. ${messageOf(error)}`);
      // It may have been closed meanwhile, and a failure must not pass unseen.
      if (!this.dialog.open) this.dialog.showModal();
      this.showFailure(error);
    } finally {
      if (this.work === work) this.form.ariaBusy = 'false';
    }
  }

  private showFailure(error: unknown): void {
    setNotice(this.notice, error === undefined ? '' : messageOf(error));
    const flaws = (error instanceof ApiError && error.problem.errors) || [];
    for (const input of this.fields) {
      input.ariaInvalid = String(flaws.some(({ field }) => field === input.name));
    }
    this.fields.find((input) => input.ariaInvalid === 'true')?.focus();
  }
}
