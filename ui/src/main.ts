import { mount } from "svelte";
import "./styles/theme.css";
import "./styles/controls.css";
import "./styles/layout.css";
import App from "./App.svelte";
import { language } from "./text/languages";

document.documentElement.lang = language.tag;
document.documentElement.dir = language.direction;

mount(App, { target: document.body });
