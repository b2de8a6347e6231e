<!-- @component Six digits, however they are spaced. `value` is empty until there are six. -->
<script lang="ts">
  import type { HTMLInputAttributes } from "svelte/elements";

  interface Props extends HTMLInputAttributes {
    label: string;
    value: string;
  }

  let { label, value = $bindable(), ...attributes }: Props = $props();

  function read(typed: string) {
    const digits = typed.replace(/\P{Nd}/gu, "");
    value = digits.length === 6 ? digits : "";
  }
</script>

<label class="field">
  <span>{label}</span>
  <input
    class="digits"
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
</style>
