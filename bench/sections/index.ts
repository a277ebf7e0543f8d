import type { Section } from '../harness/section';
import { bulk } from './bulk';
import { cursors } from './cursors';
import { http } from './http';
import { prefetch } from './prefetch';
import { queries } from './queries';
import { reads } from './reads';
import { scaling } from './scaling';
import { startup } from './startup';
import { streams } from './streams';

export const SECTIONS: Record<string, Section> = {
  reads,
  queries,
  bulk,
  prefetch,
  http,
  scaling,
  cursors,
  streams,
  startup,
};
