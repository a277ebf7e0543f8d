import { Html } from './html';

export const STYLE = new Html(`<style>
  :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif; }
  body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
  h1 a, th a { color: inherit; text-decoration: none; }
  form, nav { display: flex; flex-wrap: wrap; gap: 0.5rem; margin: 1rem 0; }
  input, select, button { font: inherit; padding: 0.3rem 0.6rem; }
  input { flex: 1; }
  .scroll { overflow-x: auto; }
  table { width: 100%; border-collapse: collapse; }
  th, td { padding: 0.35rem 0.6rem; border-bottom: 1px solid #8884; text-align: left; white-space: nowrap; }
  tr > :nth-child(n + 4) { text-align: right; font-variant-numeric: tabular-nums; }
  [aria-sort='ascending'] a::after { content: ' ▲'; }
  [aria-sort='descending'] a::after { content: ' ▼'; }
  nav > * { padding: 0.2rem 0.4rem; }
  nav > span { color: GrayText; }
</style>`);
