// JSONPath on JSON that a device printed, or on what a call gave.
import { messageOf } from '../../message-of.ts';
import { BRIEF } from '../matchers/verdict.ts';
import { show } from '../show.ts';
import { type Data, dataOf, isList, isScalar, pathText, textIn } from '../state/data.ts';
import { jsonPath, type Match } from '../state/json-path.ts';
import { jsonIn, jsonText, type Read } from '../state/json-text.ts';
import type { Analyzer, AnalyzerInput } from './analyzer.ts';
import { analyzerOf, type Condition, conditionOf, given, type Optional, type Picked } from './condition.ts';
import { needText } from './text.ts';

/** @internal What a call gave where that is no text, and else the JSON in the output. */
export function dataIn(output: AnalyzerInput): Read {
  const { value } = output;
  return value === undefined || textIn(value) !== undefined ? jsonIn(output.text) : { data: dataOf(value) ?? null };
}

function pickedOf({ path, value }: Match, { equals, notEquals }: Condition): Picked {
  // A plan's values are texts, and 1.0 in the output is 1 once it is read.
  const spelled = [equals, notEquals].find(
    (each) => typeof each === 'string' && /^-?\d+\.\d+$/.test(each) && Number(each) === value,
  );
  return {
    text: String(spelled ?? (isScalar(value) ? value : jsonText(value))),
    get name() {
      return pathText(path);
    },
  };
}

/** Why the condition would hold of this list or object only by mistake. */
function misfit({ path, value }: Match, { notEquals, contains, ignoreCase }: Condition): string | undefined {
  if (isScalar(value)) return undefined;
  const seen = (): string => `${pathText(path)} is ${show(value, BRIEF)}`;
  if (notEquals !== undefined && !/^\s*[[{]/.test(String(notEquals)))
    return `it cannot tell: ${seen()}, and not one value. Lead the path to the value`;
  if (contains === undefined || !isList(value) || !value.every(isScalar)) return undefined;
  const items = value.map((item) => (ignoreCase ? String(item).toLowerCase() : String(item)));
  const sought = ignoreCase ? contains.toLowerCase() : contains;
  if (items.includes(sought) || !items.some((item) => item.includes(sought))) return undefined;
  return `it cannot tell: ${seen()}, where that is only a part of an item`;
}

/** The values at a JSONPath (RFC 9535), in JSON output or in an object or a list. */
export function json(path: string, ...rest: Optional): Analyzer {
  const compiled = jsonPath(needText('The JSONPath', path));
  const condition = conditionOf(given(rest));
  const { count, minCount, maxCount } = condition;
  const noneIsRight = (count ?? minCount ?? maxCount) !== undefined && !count && !minCount;

  const pickFrom = (data: Data): Picked[] | string => {
    const matches = compiled.matchesIn(data);
    if (matches.length === 0 && !noneIsRight) return `nothing matches: ${compiled.endIn(data)}`;
    if (matches.length === 0 && compiled.endsBeforeFilter(data))
      return `it cannot tell: the path ends before its filter, since ${compiled.endIn(data)}`;
    for (const match of matches) {
      const why = misfit(match, condition);
      if (why) return why;
    }
    return matches.map((match) => pickedOf(match, condition));
  };
  const pick = (output: AnalyzerInput): Picked[] | string => {
    const read = dataIn(output);
    if (typeof read === 'string') return `it cannot tell: ${read}`;
    try {
      return pickFrom(read.data);
    } catch (error) {
      return `it cannot be applied: ${messageOf(error)}`;
    }
  };
  return { ...analyzerOf({ subject: path, exists: `${path} finds something`, pick }, condition), readsObjects: true };
}
