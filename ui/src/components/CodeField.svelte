<!-- @component Takes a code from the camera, as text, or in a file or picture that is opened, pasted or dropped. -->
<script lang="ts" module>
  /** Of several fields, the last to appear gets what is dropped or pasted beside them. */
  const fields: HTMLElement[] = [];
</script>

<script lang="ts">
  import FolderOpen from "@lucide/svelte/icons/folder-open";
  import { tick } from "svelte";
  import { chooseFile, commands, onDroppedFiles } from "@/backend";
  import { Task } from "@/state/task.svelte";
  import { t } from "@/text";
  import Problem from "./Problem.svelte";
  import { pastedPicture, textIn } from "./scan/pictures";
  import ScanButton from "./scan/ScanButton.svelte";

  interface Props {
    label: string;
    value: string;
    /** For a form whose next step asks for consent anyway. */
    submitsOnScan?: boolean;
  }

  let { label, value = $bindable(), submitsOnScan = false }: Props = $props();
  let field = $state<HTMLTextAreaElement>();
  const labelId = $props.id();
  const reading = new Task();

  /** As if it were typed, so that the form drops its last failure. */
  async function fill(code: string) {
    value = code;
    await tick();
    field?.dispatchEvent(new Event("input", { bubbles: true }));
  }

  async function onscanned(code: string) {
    await fill(code);
    if (submitsOnScan) field?.form?.requestSubmit();
  }

  async function readFile(path: string | null | undefined) {
    if (path) await fill((await commands.readCodeFile(path)).code);
  }

  function growWithCode(element: HTMLElement) {
    element.style.height = "";
    if (value)
      element.style.height = `${element.scrollHeight + element.offsetHeight - element.clientHeight}px`;
  }

  function onpaste(event: ClipboardEvent) {
    const target = fields.find((other) => other === document.activeElement) ?? fields.at(-1);
    if (target !== field) return;
    void reading.run(async () => {
      const picture = await pastedPicture(event);
      if (picture) await fill(await textIn(picture));
    });
  }

  function takeDrops(element: HTMLElement) {
    fields.push(element);
    const stop = onDroppedFiles(([path]) => {
      if (fields.at(-1) === element) void reading.run(() => readFile(path));
    });
    return () => {
      fields.splice(fields.indexOf(element), 1);
      stop();
    };
  }
</script>

<svelte:document {onpaste} />

<div class="stack tight" role="group" aria-labelledby={labelId}>
  <p id={labelId}>{label}</p>
  <ScanButton primary={value.trim() === ""} {onscanned} />
  <textarea
    aria-label={label}
    bind:this={field}
    class="small"
    class:digits={value}
    rows="2"
    placeholder={t("common.codePlaceholder")}
    spellcheck="false"
    autocapitalize="off"
    bind:value
    oninput={() => (reading.failure = undefined)}
    {@attach growWithCode}
    {@attach takeDrops}></textarea>

  <button
    type="button"
    class="button quiet"
    aria-busy={reading.busy}
    onclick={() => reading.run(async () => readFile(await chooseFile(t("common.openCodeTitle"))))}
  >
    <FolderOpen size={16} />{t("common.openFileOrPicture")}
  </button>
  <Problem failure={reading.failure} />
</div>

<style>
  p {
    font-weight: 500;
    text-align: start;
  }

  textarea {
    max-height: 14rem;
    word-break: break-all;
  }

  textarea + button {
    margin-top: -0.35rem;
  }
</style>
