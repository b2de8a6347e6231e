<!-- @component Digits, however they are spaced. `value` is empty until all are there. -->
<script lang="ts">
  import type { HTMLInputAttributes } from "svelte/elements";

  interface Props extends HTMLInputAttributes {
    label: string;
    value: string;
    /** A request that is carried by hand has the longer code. */
    length?: 6 | 20;
  }

  let { label, value = $bindable(), length = 6, ...attributes }: Props = $props();

  function read(typed: string) {
    const digits = typed.replace(/\P{Nd}/gu, "");
    value = digits.length === length ? digits : "";
  }
</script>

<label class="field">
  <span>{label}</span>
  <input
    class="digits"
    class:long={length > 6}
    inputmode="numeric"
    autocomplete="off"
    {...attributes}
    oninput={(event) => read(event.currentTarget.value)}
  />
</label>

<style>
  input {
    font-size: 1.5rem;
    letter-spacing: 0.15em;
    text-align: center;
  }

  .long {
    font-size: 1.15rem;
    letter-spacing: normal;
  }
</style>
