export { callRoutine, nextValue } from './statements';
