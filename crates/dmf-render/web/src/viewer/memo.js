/** @file Skipping work whose inputs have not changed. */

/**
 * A function that does some work only when its arguments are not those of its last call.
 * @template {unknown[]} Inputs
 * @template Result
 * @param {(...inputs: Inputs) => Result} work
 * @returns {(...inputs: Inputs) => Result}
 */
export function onChange(work) {
  /** @type {{inputs: Inputs, result: Result} | undefined} */
  let last;
  return (...inputs) => {
    if (!last || last.inputs.some((input, i) => input !== inputs[i])) last = { inputs, result: work(...inputs) };
    return last.result;
  };
}
