<!-- @component A screen's heading. Keyboards and screen readers start here, unless a field asks for them. -->
<script lang="ts">
  let { text, oneLine = false }: { text: string; oneLine?: boolean } = $props();

  function startHere(heading: HTMLElement) {
    const firstField = heading.closest("main")?.querySelector<HTMLElement>("[autofocus]");
    (firstField ?? heading).focus({ preventScroll: true });
  }
</script>

<h1 tabindex="-1" class:one-line={oneLine} {@attach startHere}><bdi>{text}</bdi></h1>
