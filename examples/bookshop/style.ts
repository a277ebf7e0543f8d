import { Html } from './html';

export const STYLE = new Html(`<style>
  :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif; }
  body { max-width: 60rem; margin: 1.5rem auto; padding: 0 1rem; overflow-wrap: break-word; }
  a, a:visited { color: light-dark(#1a56b0, #8ab4f8); text-decoration: none; }
  a:hover { text-decoration: underline; }
  header { display: flex; align-items: baseline; gap: 1rem; }
  h1 { flex: 1; margin: 0; font-size: 1.6rem; }
  form, nav { display: flex; flex-wrap: wrap; gap: 0.5rem; margin: 1rem 0; }
  input, select, button { font: inherit; padding: 0.3rem 0.6rem; }
  input { flex: 1 1 12rem; min-width: 0; }
  table { width: 100%; border-collapse: collapse; }
  th, td { padding: 0.35rem 0.6rem; border-bottom: 1px solid #8884; text-align: left; }
  th { white-space: nowrap; }
  .books tr > :nth-child(n + 4), .figures tr > :nth-child(n + 2) { text-align: right; font-variant-numeric: tabular-nums; }
  [aria-sort] a::after { content: ' ↕'; }
  [aria-sort='ascending'] a::after { content: ' ▲'; }
  [aria-sort='descending'] a::after { content: ' ▼'; }
  nav > * { padding: 0.2rem 0.4rem; }
  nav > span, small { color: GrayText; }
  .review { flex-wrap: nowrap; align-items: center; margin: 0; border-top: 1px solid #8884; }
  .review p { flex: 1; min-width: 0; margin: 0.5rem 0; }
  [role='alert'] { color: light-dark(#b3261e, #f2b8b5); }

  /* On a phone each book takes two lines, under a row of the sortable headings. */
  @media (max-width: 40rem) {
    .books, .books thead, .books tbody { display: block; }
    .books tr { display: flex; flex-wrap: wrap; column-gap: 0.6rem; padding: 0.5rem 0; border-bottom: 1px solid #8884; }
    .books thead tr { justify-content: space-between; column-gap: 0.3rem; }
    .books th, .books td { padding: 0; border: 0; font-size: 0.85rem; }
    .books td:first-child { width: 100%; font-size: 1rem; }
    .books td:last-child { margin-left: auto; }
    .figures { font-size: 0.85rem; }
    nav { justify-content: space-between; gap: 0; font-size: 0.85rem; }
  }
</style>`);
