/** Three statements whose values have the same types on every engine. */
import { fn } from 'chainset';
import { html } from './html';
import type { Html } from './html';
import { layout } from './pages';
import type { Shop } from './schema';

function section(title: string, headings: string[], rows: (string | number | Html | null)[][]): Html {
  if (rows.length === 0)
    return html`<h2>${title}</h2>
      <p>None yet.</p>`;
  return html`<h2>${title}</h2>
    <table class="figures">
      <tr>
        ${headings.map((heading) => html`<th>${heading}</th>`)}
      </tr>
      ${rows.map(
        (cells) =>
          html`<tr>
            ${cells.map((cell) => html`<td>${cell}</td>`)}
          </tr>`,
      )}
    </table>`;
}

export async function reportPage(db: Shop): Promise<string> {
  const books = db.table('books');
  const totals = {
    titles: fn.count(),
    inPrint: fn.count().where({ in_print: true }),
    worth: fn.sum('price'),
  };
  const [rated, genres, months] = await Promise.all([
    // Removed reviews count in neither `has` nor the aggregates.
    books
      .has('reviews')
      .select('id', 'title')
      .selectRelated('reviews', { votes: fn.count(), stars: fn.avg('stars') })
      .orderBy('-stars', '-votes')
      .limit(5)
      .all(),
    books.select('genre', totals).groupBy('genre').orderBy('genre').all(),
    books
      .select({ month: fn.startOf('month', 'added_at') }, totals)
      .groupBy('month')
      .orderBy('-month')
      .limit(6)
      .all(),
  ]);
  const totalsHeadings = ['Titles', 'In print', 'Worth'];
  const sections = [
    section(
      'Best rated',
      ['Title', 'Reviews', 'Stars'],
      rated.map(({ id, title, votes, stars }) => [
        html`<a href="/books/${id}">${title}</a>`,
        votes,
        stars?.toFixed(1) ?? null,
      ]),
    ),
    section(
      'By genre',
      ['Genre', ...totalsHeadings],
      genres.map(({ genre, titles, inPrint, worth }) => [genre, titles, inPrint, worth]),
    ),
    section(
      'Added by month',
      ['Month', ...totalsHeadings],
      months.map(({ month, titles, inPrint, worth }) => [month.slice(0, 7), titles, inPrint, worth]),
    ),
  ];
  return layout(html`${sections}`);
}
