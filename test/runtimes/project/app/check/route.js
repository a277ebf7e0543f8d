import { check } from '../../program.mjs';

export async function POST(request) {
  return Response.json(await check(await request.json()));
}
