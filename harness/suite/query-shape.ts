import { u16 } from '../../bluetooth/wire/fields.js';
import { PROPERTIES } from '../../peers/drivers/protocol.js';
import { expression, template } from './field-shapes.js';
import { KINDS, type Query } from './model.js';
import { flag, mapped, Mistake, object, oneOrMore, shared, text, word } from './shape.js';
import type { Node } from './source.js';

export function typed({ value }: Node): string {
  if (value instanceof Map) return `{ ${[...value].map(([key, child]) => `${key}: ${typed(child)}`).join(', ')} }`;
  return Array.isArray(value) ? `[${value.map(typed).join(', ')}]` : (value ?? '{}');
}

export const properties = oneOrMore(word('property', PROPERTIES));

export const query = shared<Query>('query', () =>
  mapped(
    object('condition', {
      kind: oneOrMore(word('kind', KINDS)),
      uuid: template({ type: 'uuid' }),
      type: template({ type: 'uuid' }),
      properties,
      lacks: properties,
      readable: flag,
      writable: flag,
      stable: flag,
      storage: flag,
      resizable: flag,
      driven: flag,
      'reliable-write': flag,
      'longer-than': template(u16.kind),
      'shorter-than': template(u16.kind),
      length: template(u16.kind),
      holds: template(u16.kind),
      where: expression,
      'in-words': text,
      greatest: word('measure', ['length', 'capacity'] as const),
    }),
    (given, _, names) => {
      if (given['in-words'] !== undefined && !given.where) throw new Mistake('"in-words" needs a "where" to describe');
      if (
        (given.writable ?? given.storage ?? given.resizable ?? given.holds) !== undefined ||
        given.greatest === 'capacity'
      )
        names.asksAboutWrites = true;
      return given;
    },
  ),
);
