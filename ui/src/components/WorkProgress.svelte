<!-- @component How far the node is with some long work. Show it while that work runs. -->
<script lang="ts">
  import { onEvent, type NodeEvent } from "@/backend";

  type Report = Extract<NodeEvent, { method: "progress" }>["params"];

  let { work, label }: { work: Report["work"]; label: string } = $props();
  let report = $state.raw<Report>();

  $effect(() =>
    onEvent((event) => {
      if (event.method === "progress" && event.params.work === work) report = event.params;
    }),
  );
</script>

<progress aria-label={label} value={report?.done ?? 0} max={report?.total || 1}></progress>
