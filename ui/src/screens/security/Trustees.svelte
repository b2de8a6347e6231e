<script lang="ts">
  import { commands, type TrusteeState } from "@/backend";
  import Action from "@/components/Action.svelte";
  import Loaded from "@/components/Loaded.svelte";
  import Name from "@/components/Name.svelte";
  import Rich from "@/components/Rich.svelte";
  import Screen from "@/components/Screen.svelte";
  import { device } from "@/state/device.svelte";
  import { Live } from "@/state/live.svelte";
  import { t } from "@/text";
  import ChooseTrustees from "./ChooseTrustees.svelte";

  const known = new Live(["devices", "people", "messages"], async () => {
    const [{ trustees, threshold }, follows] = await Promise.all([
      commands.getSecurity(),
      commands.listFollows(),
    ]);
    const others = follows.filter(({ did }) => !trustees.some((trustee) => trustee.did === did));
    return { trustees, threshold, others };
  });

  const states: Record<TrusteeState, string> = {
    invited: t("security.asked"),
    agreed: t("security.agreed"),
    active: t("security.trustee"),
  };
</script>

<Screen title={t("security.trustees")} back="/settings/security">
  <p>
    {t("security.trusteesIntro")}
  </p>
  <Loaded live={known}>
    {#snippet children({ trustees, threshold, others })}
      {@const willing = trustees.filter(({ state }) => state !== "invited")}
      <section>
        <h2>{t("security.1AskPeople")}</h2>
        <ul class="list ruled">
          {#each trustees as { did, name, state } (did)}
            <li class="row">
              <Name class="grow" of={name} /><span class="badge" class:accent={state !== "invited"}>
                {states[state]}
              </span>
            </li>
          {/each}
          {#each others as { did, name } (did)}
            <li class="row">
              <Name class="grow" of={name} /><Action run={() => commands.inviteTrustee(did)}>
                {t("security.ask")}
              </Action>
            </li>
          {/each}
          {#if trustees.length + others.length === 0}
            <li class="muted">
              <Rich key="security.followTrusteesFirst" link="/people/add" />
            </li>
          {/if}
        </ul>
      </section>

      <section class="stack tight">
        <h2>{t("security.chooseStep")}</h2>
        {#if threshold > 0}
          <p class="note">
            {t("security.trusteesInForce", {
              threshold,
              active: trustees.filter(({ state }) => state === "active").length,
            })}
          </p>
        {/if}
        {#if !device.isPrimary}
          <p class="muted">{t("security.chooseOnPrimary")}</p>
        {:else if willing.length === 0}
          <p class="muted">{t("security.nobodyAgreed")}</p>
        {:else}
          <ChooseTrustees {willing} {threshold} />
        {/if}
      </section>
    {/snippet}
  </Loaded>
</Screen>
