export { cursorPage } from './cursor-page';
export { countAll, pager, paginate } from './offset-page';
