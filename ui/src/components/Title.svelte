<!-- @component A screen's heading. Keyboards and screen readers start here, unless a field asks for them. -->
<script lang="ts">
  import Name from "./Name.svelte";

  let { text, oneLine = false }: { text: string; oneLine?: boolean } = $props();

  function startHere(heading: HTMLElement) {
    // Not the autofocus attribute: WebKit acts on it late, taking the focus from wherever it has gone.
    const firstField = heading.closest("main")?.querySelector<HTMLElement>("[data-autofocus]");
    (firstField ?? heading).focus({ preventScroll: true });
  }
</script>

<h1 tabindex="-1" class:one-line={oneLine} {@attach startHere}><Name of={text} /></h1>
