<script lang="ts">
  import type { Component } from "svelte";
  import Form from "./components/Form.svelte";
  import LongWork from "./components/LongWork.svelte";
  import { refuseBrowserMenu } from "./components/menus";
  import PassphraseGate from "./components/PassphraseGate.svelte";
  import Problem from "./components/Problem.svelte";
  import Step from "./components/Step.svelte";
  import Toast from "./components/Toast.svelte";
  import Waiting from "./components/Waiting.svelte";
  import AppRequests from "./screens/apps/AppRequests.svelte";
  import HostingAlone from "./screens/couriers/HostingAlone.svelte";
  import QuitQuestion from "./screens/couriers/QuitQuestion.svelte";
  import Home from "./screens/Home.svelte";
  import AddByFile from "./screens/link/AddByFile.svelte";
  import AddDevice from "./screens/link/AddDevice.svelte";
  import Join from "./screens/link/Join.svelte";
  import JoinByFile from "./screens/link/JoinByFile.svelte";
  import OpenedLink from "./screens/OpenedLink.svelte";
  import EnterPhrase from "./screens/security/EnterPhrase.svelte";
  import MoveIdentity from "./screens/security/MoveIdentity.svelte";
  import RecoverWithPhrase from "./screens/security/RecoverWithPhrase.svelte";
  import RecoverWithTrustees from "./screens/security/RecoverWithTrustees.svelte";
  import BiometricLock from "./screens/start/BiometricLock.svelte";
  import CreateIdentity from "./screens/start/CreateIdentity.svelte";
  import Damaged from "./screens/start/Damaged.svelte";
  import IdleLock from "./screens/start/IdleLock.svelte";
  import NetworkQuestion from "./screens/start/NetworkQuestion.svelte";
  import Profiles from "./screens/start/Profiles.svelte";
  import ProfilesLink from "./screens/start/ProfilesLink.svelte";
  import Unlinked from "./screens/start/Unlinked.svelte";
  import Unlock from "./screens/start/Unlock.svelte";
  import Welcome from "./screens/start/Welcome.svelte";
  import WriteDownPhrase from "./screens/start/WriteDownPhrase.svelte";
  import { biometricLock } from "./state/biometric-lock.svelte";
  import { status } from "./state/device.svelte";
  import { leaveOnEscape } from "./state/escape";
  import { idleLock } from "./state/idle-lock.svelte";
  import { route } from "./state/route.svelte";
  import { t } from "./text";

  // These change the device's state, so they stay on screen through the change and leave by themselves.
  const waysIn: Record<string, Component> = {
    "/create": CreateIdentity,
    "/hosting": HostingAlone,
    "/join": Join,
    "/join/files": JoinByFile,
    "/recover": RecoverWithPhrase,
    "/recover/trustees": RecoverWithTrustees,
    "/recover/new-phrase": RecoverWithTrustees,
    "/move": MoveIdentity,
  };

  // These take the whole window of a linked device.
  const errands: Record<string, { screen: Component; back: string }> = {
    "/phrase": { screen: WriteDownPhrase, back: "/" },
    "/phrase/enter": { screen: EnterPhrase, back: "/" },
    "/link": { screen: AddDevice, back: "/settings/devices" },
    "/link/files": { screen: AddByFile, back: "/settings/devices" },
  };

  const WayIn = $derived(waysIn[route.path]);
  const errand = $derived(errands[route.path]);
</script>

{#if route.path === "/profiles"}
  <Profiles />
{:else if status.failure}
  <Step
    title={status.failure.kind === "folder_in_use"
      ? t("common.coveyIsAlreadyOpen")
      : t("common.coveyCouldNotStart")}
    logo
  >
    <Problem failure={status.failure} />
    <Form submit={t("common.tryAgain")} run={() => status.reload()} />
    <ProfilesLink />
  </Step>
{:else if !status.value}
  <Step title={t("common.covey")} logo><Waiting label={t("common.starting")} /></Step>
{:else if status.value.state === "locked"}
  <Unlock lock={status.value.lock} />
{:else if status.value.network === null}
  <NetworkQuestion />
{:else if WayIn}
  <WayIn />
{:else if status.value.state === "damaged"}
  <Damaged />
{:else if status.value.state === "new"}
  <Welcome />
{:else if status.value.state === "unlinked" && route.path !== "/phrase"}
  <Unlinked />
{:else if errand}
  <PassphraseGate back={errand.back}><errand.screen /></PassphraseGate>
{:else}
  {#key status.value.did}<Home />{/key}
{/if}

{#if biometricLock.covered}
  <BiometricLock />
{:else if idleLock.covered}
  <IdleLock />
{:else if status.value && status.value.state !== "locked"}
  <OpenedLink />
  {#if status.value.state === "linked"}<AppRequests />{/if}
{/if}
<QuitQuestion />
<LongWork />
<Toast />
<svelte:window onkeydown={leaveOnEscape} oncontextmenu={refuseBrowserMenu} />
