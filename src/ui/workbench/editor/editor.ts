import { autocompletion, closeBrackets, closeBracketsKeymap } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { javascript, typescriptLanguage } from '@codemirror/lang-javascript';
import { bracketMatching, HighlightStyle, indentOnInput, syntaxHighlighting } from '@codemirror/language';
import { search, searchKeymap } from '@codemirror/search';
import { EditorState, type Extension } from '@codemirror/state';
import {
  EditorView,
  highlightActiveLineGutter,
  highlightSpecialChars,
  keymap,
  lineNumbers,
} from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { jobCompletions } from './completions.ts';
import { type FailedLine, failedLine, markFailedLine } from './failed-line.ts';

const HIGHLIGHTS = HighlightStyle.define([
  { tag: tags.keyword, color: 'var(--code-keyword)' },
  { tag: [tags.string, tags.regexp], color: 'var(--code-string)' },
  { tag: [tags.number, tags.bool, tags.null], color: 'var(--code-number)' },
  { tag: [tags.typeName, tags.className], color: 'var(--code-type)' },
  { tag: [tags.function(tags.variableName), tags.function(tags.propertyName)], color: 'var(--tc-accent)' },
  { tag: tags.comment, color: 'var(--tc-muted)', fontStyle: 'italic' },
]);

export interface EditorOptions {
  onEdit(source: string): void;
  fileNames(): string[];
}

/** The code editor. Tab is not bound, so it moves the focus as it does everywhere else. */
export class Editor {
  readonly #view: EditorView;
  readonly #extensions: Extension;
  #shown: { id: string; source: string } | undefined;
  #isEditing = false;

  constructor(parent: HTMLElement, { onEdit, fileNames }: EditorOptions) {
    this.#extensions = [
      lineNumbers(),
      highlightActiveLineGutter(),
      highlightSpecialChars(),
      history(),
      indentOnInput(),
      bracketMatching(),
      closeBrackets(),
      search({ top: true }),
      autocompletion({ icons: false }),
      javascript({ typescript: true }),
      typescriptLanguage.data.of({ autocomplete: jobCompletions(fileNames) }),
      syntaxHighlighting(HIGHLIGHTS),
      failedLine,
      keymap.of([...closeBracketsKeymap, ...defaultKeymap, ...searchKeymap, ...historyKeymap]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ 'aria-label': 'Script', tabindex: '0' }),
      EditorView.updateListener.of(({ docChanged, state }) => {
        if (!docChanged) return;
        this.#isEditing = true;
        onEdit(state.doc.toString());
        this.#isEditing = false;
      }),
      // A dropped file goes to `files`, and must not be pasted into the script too.
      EditorView.domEventHandlers({ drop: ({ dataTransfer }) => Boolean(dataTransfer?.files.length) }),
    ];
    this.#view = new EditorView({ parent });
  }

  /**
   * Shows a script, with an undo history of its own. A call made while the editor is reporting an edit only echoes that
   * edit, perhaps under a new id, so the caret and the history stay.
   */
  show({ id, source }: { id: string; source: string }): void {
    const isShown = this.#isEditing || (this.#shown?.id === id && this.#shown.source === source);
    this.#shown = { id, source };
    if (isShown) return;
    this.#view.setState(EditorState.create({ doc: source, extensions: this.#extensions }));
    this.#view.scrollDOM.scrollTop = 0;
  }

  mark(failed: FailedLine | undefined): void {
    const scroll = failed ? [EditorView.scrollIntoView(this.#startOf(failed.line), { y: 'center' })] : [];
    this.#view.dispatch({ effects: [markFailedLine.of(failed), ...scroll] });
  }

  goTo(line: number): void {
    this.#view.dispatch({ selection: { anchor: this.#startOf(line) }, scrollIntoView: true });
    this.#view.focus();
  }

  #startOf(line: number): number {
    const { doc } = this.#view.state;
    return doc.line(Math.min(line, doc.lines)).from;
  }
}
