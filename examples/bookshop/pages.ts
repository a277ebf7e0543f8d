import type { OffsetList } from 'chainset/web';
import type { Listing } from './catalogue';
import { html } from './html';
import type { Html } from './html';
import { STYLE } from './style';

const HEADINGS = { title: 'Title', author: 'Author', genre: 'Genre', year: 'Year', price: 'Price' };

export function layout(body: Html): string {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <link rel="icon" href="data:," />
        <title>Bookshop</title>
        ${STYLE}
      </head>
      <body>
        <header>
          <h1>Bookshop</h1>
          <a href="/">Books</a><a href="/report">Report</a>
        </header>
        ${body}
      </body>
    </html>`.text;
}

/** A new search keeps the order and the other filters, and starts on the first page. */
function searchForm(query: URLSearchParams, genres: string[]): Html {
  const kept = [...query].filter(([name]) => !['q', 'genre', 'page'].includes(name));
  const option = (genre: string): Html =>
    html`<option ${genre === query.get('genre') ? 'selected' : ''}>${genre}</option>`;
  return html`<form role="search">
    <input
      type="search"
      name="q"
      value="${query.get('q')}"
      placeholder="Title or author"
      aria-label="Search"
    />
    <select name="genre" aria-label="Genre">
      <option value="">All genres</option>
      ${genres.map(option)}
    </select>
    ${kept.map(([name, value]) => html`<input type="hidden" name="${name}" value="${value}" />`)}
    <button>Search</button>
  </form>`;
}

/** A click sorts by the column, and a second click turns the order round. */
function heading(column: string, label: string, query: URLSearchParams): Html {
  const sort = query.get('sort');
  const state = sort === column ? 'ascending' : sort === `-${column}` ? 'descending' : 'none';
  const target = new URLSearchParams(query);
  target.set('sort', state === 'ascending' ? `-${column}` : column);
  target.delete('page');
  return html`<th aria-sort="${state}"><a href="?${target.toString()}">${label}</a></th>`;
}

function bookTable(books: Listing[], query: URLSearchParams): Html {
  const row = ({ id, title, author, genre, year, price }: Listing): Html =>
    html`<tr>
      <td><a href="/books/${id}">${title}</a></td>
      ${[author ?? 'Anonymous', genre, year, price].map((cell) => html`<td>${cell}</td>`)}
    </tr>`;
  return html`<table class="books">
    <thead>
      <tr>
        ${Object.entries(HEADINGS).map(([column, label]) => heading(column, label, query))}
      </tr>
    </thead>
    <tbody>
      ${books.map(row)}
    </tbody>
  </table>`;
}

function pageLinks({ pager, links }: OffsetList<Listing>): Html {
  const link = (label: string, rel: string, href: string | null): Html =>
    href ? html`<a rel="${rel}" href="${href}">${label}</a>` : html`<span>${label}</span>`;
  return html`<nav aria-label="Pages">
    ${link('First', 'first', links.prev && links.first)} ${link('Previous', 'prev', links.prev)}
    <strong>Page ${pager.currentPage} of ${pager.lastPage}</strong>
    ${link('Next', 'next', links.next)} ${link('Last', 'last', links.next && links.last)}
  </nav>`;
}

export function cataloguePage(list: OffsetList<Listing>, query: URLSearchParams, genres: string[]): string {
  const { first, last, totalEntries } = list.pager;
  const form = searchForm(query, genres);
  if (totalEntries === 0)
    return layout(
      html`${form}
        <p>No books match.</p>`,
    );
  const summary = first > 0 ? `Books ${first} to ${last} of ${totalEntries}` : 'This page is past the end.';
  return layout(
    html`${form}
      <p>${summary}</p>
      ${bookTable(list.rows, query)}${pageLinks(list)}`,
  );
}

export function errorPage(message: string): string {
  return layout(
    html`<p role="alert">${message}</p>
      <p><a href="/">Show all books</a></p>`,
  );
}
