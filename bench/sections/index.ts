import type { Section } from '../harness/section';
import { bulk } from './bulk';
import { concurrent } from './concurrent';
import { dumps } from './dumps';
import { http } from './http';
import { large } from './large';
import { network } from './network';
import { prefetch } from './prefetch';
import { queries } from './queries';
import { reads } from './reads';
import { rules } from './rules';
import { scaling } from './scaling';
import { startup } from './startup';
import { streams } from './streams';
import { updateMany } from './update-many';

export const SECTIONS: Record<string, Section> = {
  network,
  large,
  concurrent,
  reads,
  queries,
  prefetch,
  rules,
  bulk,
  updateMany,
  dumps,
  http,
  scaling,
  streams,
  startup,
};
