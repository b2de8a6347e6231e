<script lang="ts">
  let { label }: { label: string } = $props();
</script>

<p class="row muted" role="status"><span class="spinner"></span>{label}</p>

<style>
  p {
    justify-content: center;
    gap: 0.6rem;
  }

  .spinner {
    flex: none;
    width: 1rem;
    height: 1rem;
    border: 2px solid var(--line);
    border-top-color: var(--accent);
    border-radius: 50%;
  }

  @media (prefers-reduced-motion: no-preference) {
    .spinner {
      /* Steps, because a smooth turn keeps a machine without a GPU busy. */
      animation: turn 1s steps(8) infinite;
    }
  }

  @keyframes turn {
    to {
      rotate: 1turn;
    }
  }
</style>
