export { listPage } from './list-page';
export type { CursorList, CursorListRules, FilterType, ListLinks, ListRules, OffsetList } from './types';
