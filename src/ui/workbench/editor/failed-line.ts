import { StateEffect, StateField } from '@codemirror/state';
import { Decoration, type DecorationSet, EditorView, WidgetType } from '@codemirror/view';

const MAX_MESSAGE_CHARS = 240;

export interface FailedLine {
  line: number;
  message: string;
}

export const markFailedLine = StateEffect.define<FailedLine | undefined>();

/** Marks the line that an error came from, with its message below it, until the text changes. */
export const failedLine = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(marks, { effects, docChanged, state: { doc } }) {
    const effect = effects.find((each) => each.is(markFailedLine));
    if (!effect) return docChanged ? Decoration.none : marks;
    const failed: FailedLine | undefined = effect.value;
    if (!failed) return Decoration.none;
    const { from, to } = doc.line(Math.min(failed.line, doc.lines));
    return Decoration.set([
      Decoration.line({ class: 'cm-failed-line' }).range(from),
      Decoration.widget({ widget: new Message(failed.message), block: true, side: 1 }).range(to),
    ]);
  },
  provide: (field) => EditorView.decorations.from(field),
});

class Message extends WidgetType {
  readonly #message: string;

  constructor(message: string) {
    super();
    this.#message = message;
  }

  toDOM(): HTMLElement {
    const [heading = ''] = this.#message.split('\n');
    const text = heading.length > MAX_MESSAGE_CHARS ? `${heading.slice(0, MAX_MESSAGE_CHARS)}…` : heading;
    return Object.assign(document.createElement('div'), { className: 'cm-failure', textContent: text });
  }
}
