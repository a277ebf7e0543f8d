import { html } from './html';
import type { Html } from './html';
import { layout } from './pages';

/** A review that was refused, to be shown again. */
export interface Draft {
  stars: number;
  body: string;
  problems: string[];
}

interface BookView {
  book: { id: number; title: string; genre: string; year: number | null; price: string };
  author: string | undefined;
  reviews: { id: number; stars: number; body: string; created_at: Date }[];
  /** How many reviews are soft-deleted. */
  removed: number;
  draft: Draft | undefined;
}

const starsOf = (count: number): string => '★'.repeat(count).padEnd(5, '☆');

function reviewForm(action: string, { stars, body, problems }: Draft): Html {
  const option = (count: number): Html =>
    html`<option value="${count}" ${count === stars ? 'selected' : ''}>${starsOf(count)}</option>`;
  return html`${problems.map((problem) => html`<p role="alert">${problem}</p>`)}
    <form method="post" action="${action}">
      <select name="stars" aria-label="Stars">
        ${[5, 4, 3, 2, 1].map(option)}
      </select>
      <input name="body" value="${body}" placeholder="What did you think?" aria-label="Review" />
      <button>Add review</button>
    </form>`;
}

export function bookPage({ book, author, reviews, removed, draft }: BookView): string {
  const path = `/books/${book.id}/reviews`;
  const item = ({ id, stars, body, created_at }: BookView['reviews'][number]): Html =>
    html`<form class="review" method="post" action="${path}/${id}/remove">
      <p>
        <span role="img" aria-label="${stars} of 5 stars">${starsOf(stars)}</span>
        <small>${created_at.toISOString().slice(0, 10)}</small><br />${body}
      </p>
      <button>Remove</button>
    </form>`;
  const restore = html`<form class="review" method="post" action="${path}/restore">
    <p><small>Removed reviews: ${removed}</small></p>
    <button>Restore</button>
  </form>`;
  return layout(
    html`<h2>${book.title}</h2>
      <p>${[author ?? 'Anonymous', book.genre, book.year ?? 'undated', book.price].join(' · ')}</p>
      <h3>Reviews</h3>
      ${reviewForm(path, draft ?? { stars: 5, body: '', problems: [] })}
      ${reviews.length > 0 ? reviews.map(item) : html`<p>No reviews yet.</p>`} ${removed > 0 ? restore : null}`,
  );
}
