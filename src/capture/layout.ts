/**
 * Puts the tokens of a compiler's output back on the lines of the user's text. Engines then give the user's own
 * line numbers in stack traces, and no source map has to travel to a worker. Only the space between tokens changes.
 */
import { type Token, tokTypes } from 'acorn';
import type { Position } from './source-error.ts';
import { LINE_BREAK, lineBreaksIn, lineOf, type ParsedModule, type Span, walk } from './syntax.ts';
import type { TokenPositions } from './token-positions.ts';

/** A span of a module, or text to put between two spans. */
export type SourcePiece = Span | string;

/** The text of each piece of a function, and the line of the user's file on which the first one starts. */
export interface PlacedPieces {
  line: number;
  parts: string[];
}

export interface Layout {
  place(pieces: readonly SourcePiece[]): PlacedPieces;
}

/** A whole module on the user's lines. */
export interface LaidOut {
  text: string;
  positions: TokenPositions;
}

/** A line break after or before one of these tokens would end a statement, or be an error. */
const NO_BREAK_AFTER = new Set(['return', 'throw', 'yield', 'break', 'continue', 'async', 'using']);
const NO_BREAK_BEFORE = new Set(['=>', 'using', '++', '--']);
const STATEMENT_BOUNDARIES = new Set([';', '{', '}']);

function isTemplateText({ type }: Token): boolean {
  return type === tokTypes.template || type === tokTypes.invalidTemplate;
}

/** The index of the first item that passes a test which all later items pass too. */
function firstIndex<Item>(items: readonly Item[], passes: (item: Item) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(items[middle] as Item)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The layout of a module whose lines are the user's own already. */
export class WrittenLayout implements Layout {
  readonly #module: ParsedModule;

  constructor(module: ParsedModule) {
    this.#module = module;
  }

  place(pieces: readonly SourcePiece[]): PlacedPieces {
    const { code, tokens } = this.#module;
    const start = pieces.find((piece) => typeof piece !== 'string')?.start ?? 0;
    let end = start;
    const parts = pieces.map((piece) => {
      if (typeof piece === 'string') return piece;
      const leftOut = lineBreaksIn(code, { start: end, end: piece.start });
      end = piece.end;
      return leftOut + code.slice(piece.start, piece.end);
    });
    return { line: lineOf(tokens[firstIndex(tokens, (token) => token.start >= start)] as Token), parts };
  }
}

/** The layout of a compiler's output. */
export class CompiledLayout implements Layout {
  readonly #module: ParsedModule;
  readonly #positions: TokenPositions;
  readonly #names: ReadonlyMap<number, string>;
  /** Where the operand of each `return`, `throw` and `yield` ends, by the keyword's offset. */
  readonly #operandEnds = new Map<number, number>();

  /** @param names other texts for some identifiers, by their offsets */
  constructor(
    module: ParsedModule,
    positions: TokenPositions,
    names: ReadonlyMap<number, string> = new Map(),
  ) {
    this.#module = module;
    this.#positions = positions;
    this.#names = names;
    walk(module.program, (node) => {
      const isYield = node.type === 'YieldExpression' && !node.delegate;
      if ((node.type === 'ReturnStatement' || node.type === 'ThrowStatement' || isYield) && node.argument)
        this.#operandEnds.set(node.start, node.end - Number(module.code[node.end - 1] === ';'));
    });
  }

  place(pieces: readonly SourcePiece[]): PlacedPieces {
    const { tokens } = this.#module;
    const indexAt = (offset: number): number => firstIndex(tokens, (token) => token.start >= offset);
    const runs = pieces.map((piece) =>
      typeof piece === 'string' ? piece : tokens.slice(indexAt(piece.start), indexAt(piece.end)),
    );
    const targets = this.#targetsOf(runs.flatMap((run) => (typeof run === 'string' ? [] : run)));
    const line = targets.values().next().value?.line ?? 1;
    return { line, parts: this.#write(runs, targets, line) };
  }

  whole(): LaidOut {
    const { tokens } = this.#module;
    const positions = new Map<number, Position>();
    return { text: this.#write([tokens], this.#targetsOf(tokens), 1, positions).join(''), positions };
  }

  /**
   * The most tokens whose lines never go back, each with its place. The others are code that the compiler moved,
   * such as a decorator, and stay on the line of the token before them.
   */
  #targetsOf(tokens: readonly Token[]): Map<Token, Position> {
    interface Chain {
      index: number;
      position: Position;
      before: Chain | undefined;
    }
    // `chains[n]` is the chain of n + 1 tokens that ends on the lowest line.
    const chains: Chain[] = [];
    for (const [index, token] of tokens.entries()) {
      const position = this.#positions.get(token.start);
      if (!position) continue;
      const length = firstIndex(chains, (chain) => chain.position.line > position.line);
      chains[length] = { index, position, before: chains[length - 1] };
    }
    const targets: [Token, Position][] = [];
    for (let link = chains.at(-1); link; link = link.before) {
      const { index, position } = link;
      targets.push([tokens[index] as Token, position]);
      // A dot, or the parenthesis that starts a statement, goes with the token after it.
      const [before, boundary] = [tokens[index - 1], tokens[index - 2]];
      const startsStatement =
        before?.type === tokTypes.parenL && STATEMENT_BOUNDARIES.has(boundary?.type.label ?? ';');
      if (before && (startsStatement || before.type === tokTypes.dot || before.type === tokTypes.questionDot))
        targets.push([before, { line: position.line, column: Math.max(1, position.column - 1) }]);
    }
    return new Map(targets.reverse());
  }

  #write(
    runs: readonly (readonly Token[] | string)[],
    targets: ReadonlyMap<Token, Position>,
    firstLine: number,
    newPositions?: Map<number, Position>,
  ): string[] {
    const { code, impliedSemicolons } = this.#module;
    const openOperands: number[] = [];
    let line = firstLine;
    let previous: Token | undefined;
    return runs.map((run) => {
      if (typeof run === 'string') return run;
      let text = '';
      for (const token of run) {
        if (previous && impliedSemicolons.has(previous.end)) text += ';';
        const target = targets.get(token);
        const operandEnd = previous && this.#operandEnds.get(previous.start);
        if (target && target.line > line && (operandEnd || this.#mayBreak(previous, token))) {
          if (operandEnd) openOperands.push(operandEnd);
          text += `${operandEnd ? ' (' : ''}${'\n'.repeat(target.line - line)}${' '.repeat(target.column - 1)}`;
          line = target.line;
        } else if (previous && previous.end < token.start) text += ' ';

        const position = this.#positions.get(token.start);
        if (position) newPositions?.set(text.length, position);
        const word = this.#names.get(token.start) ?? code.slice(token.start, token.end);
        text += word;
        if (token.loc?.end.line !== lineOf(token)) line += word.match(LINE_BREAK)?.length ?? 0;
        for (; openOperands.at(-1) === token.end; openOperands.pop()) text += ')';
        previous = token;
      }
      return text;
    });
  }

  #mayBreak(previous: Token | undefined, token: Token): boolean {
    if (!previous) return true;
    if (isTemplateText(previous) || isTemplateText(token)) return false;
    const { code } = this.#module;
    const before = code.slice(previous.start, previous.end);
    if (STATEMENT_BOUNDARIES.has(before)) return true;
    return !NO_BREAK_AFTER.has(before) && !NO_BREAK_BEFORE.has(code.slice(token.start, token.end));
  }
}
