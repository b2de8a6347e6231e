// node scripts/check-modules.js [ROOT]: holds the Rust source to the shape that the compiler does not.
// Imports point one way, a type's methods are in its module, and crates keep clear of what they must not use.

import { execFileSync } from "node:child_process";
import { realpathSync } from "node:fs";
import { relative, sep } from "node:path";
import { fail, root as project } from "./run.js";
import { readModules } from "./rust/modules.js";
import { isWithin, resolve } from "./rust/resolve.js";

/** @typedef {import("./rust/modules.js").Module} Module */

/** A clock, a lock, a thread, a file, a socket or global randomness. */
const EFFECTS = [
  ...["Instant::now", "SystemTime"],
  ...["Mutex", "RwLock", "Condvar"],
  ...["std::thread", "thread_local", "async"],
  ...["std::fs", "TcpListener", "TcpStream", "UdpSocket", "UnixListener", "UnixStream"],
  ...["rand::rng", "rand::random", "ThreadRng", "OsRng", "SysRng", "getrandom"],
];

/**
 * What must not be in a crate's tree of normal dependencies, and what its source must not name.
 * @type {Record<string, { crates: string[], names?: string[] }>}
 */
const FORBIDDEN = {
  "covey-core": { crates: ["tokio", "sqlx", "iroh"], names: EFFECTS },
  "covey-sync": { crates: ["tokio", "sqlx", "iroh"], names: EFFECTS },
  "covey-net": { crates: ["covey-store", "covey-sync"] },
  "covey-sdk": {
    crates: ["image", "rxing", "vodozemac", "iroh-gossip", "iroh-blobs", "covey-node", "covey-media"],
  },
};

const root = realpathSync(process.argv[2] ?? project);

/** @param {string} file */
function shown(file) {
  return relative(root, file).replaceAll(sep, "/");
}

/** @param {string[]} args */
function cargo(...args) {
  return execFileSync("cargo", args, { cwd: root, encoding: "utf8", maxBuffer: Infinity });
}

/** Each with the root files of its library and its programs. */
function productCrates() {
  /** @type {unknown} */
  const parsed = JSON.parse(cargo("metadata", "--no-deps", "--format-version=1"));
  /** @typedef {{ name: string, manifest_path: string, targets: { kind: string[], src_path: string }[] }} Crate */
  const { packages } = /** @type {{ packages: Crate[] }} */ (parsed);
  return packages
    .filter(({ manifest_path }) => /^(crates|src-tauri)\//.test(shown(manifest_path)))
    .map(({ name, targets }) => ({
      name,
      roots: targets.filter(({ kind }) => /lib|bin|proc-macro/.test(kind.join())).map((it) => it.src_path),
    }));
}

/**
 * The shortest circle through each import, but for imports that an earlier circle has shown.
 * @param {Module[]} modules
 */
function circles(modules) {
  /** @typedef {{ from: string, to: string, item: string, line: number }} Edge */
  /** @type {Edge[]} */
  const edges = [];
  for (const module of modules) {
    for (const { path, line } of [...module.imports.filter((it) => !it.isPublic), ...module.mentions]) {
      for (const { module: home, item } of resolve(module, path)) {
        const [from, to] = [module.file, home.file];
        const isNew = from !== to && !edges.some((edge) => edge.from === from && edge.to === to);
        if (item && isNew) edges.push({ from, to, item, line });
      }
    }
  }
  const found = edges.flatMap((first) => {
    // A map's iterator also visits what is added meanwhile, so this is breadth first.
    const routes = new Map([[first.to, [first]]]);
    for (const [file, route] of routes) {
      if (file === first.from) return [route];
      for (const edge of edges) {
        if (edge.from === file && !routes.has(edge.to)) routes.set(edge.to, [...route, edge]);
      }
    }
    return [];
  });
  const reported = new Set();
  return found
    .sort((a, b) => a.length - b.length)
    .flatMap((circle) => {
      if (reported.has(circle[0])) return [];
      for (const edge of circle) reported.add(edge);
      const steps = circle.map((it) => `  ${shown(it.from)}:${it.line} uses ${it.item} of ${shown(it.to)}`);
      return [["These files import each other:", ...steps].join("\n")];
    });
}

/** @param {Module} module */
function strayMethods(module) {
  return module.impls.flatMap(({ path, line }) => {
    const { module: home, item } = resolve(module, path)[0] ?? {};
    // The root's folder is the whole crate, so it does not count as a module's own.
    if (!home || home.file === module.file || (home.parent && isWithin(module, home))) return [];
    return [`${shown(module.file)}:${line} gives methods to ${item}, outside its module ${shown(home.file)}`];
  });
}

/**
 * @param {Module} module
 * @param {string[]} names
 */
function forbiddenNames({ file, imports, mentions }, names) {
  return [...imports, ...mentions].flatMap(({ path, line }) => {
    const imported = imports.find(({ name }) => name === path[0])?.path ?? path.slice(0, 1);
    const whole = `::${[...imported, ...path.slice(1)].join("::")}::`;
    const named = names.filter((name) => whole.includes(`::${name}::`));
    return named.map((name) => `${shown(file)}:${line} must not name ${name}`);
  });
}

/**
 * @param {string} crate
 * @param {string[]} forbidden
 */
function forbiddenDependencies(crate, forbidden) {
  const tree = cargo(
    "tree",
    "--quiet",
    "--package",
    crate,
    "--edges=normal",
    "--target=all",
    "--prefix=none",
  );
  const used = new Set(tree.split("\n").map((line) => line.split(" ")[0]));
  return forbidden.filter((name) => used.has(name)).map((name) => `${crate} must not depend on ${name}`);
}

const crates = productCrates();
for (const name of Object.keys(FORBIDDEN)) {
  if (!crates.some((crate) => crate.name === name)) console.log(`Skipped ${name}: there is no such crate.`);
}
const problems = crates.flatMap(({ name, roots }) => {
  const [modules, forbidden] = [roots.flatMap(readModules), FORBIDDEN[name]];
  return [
    ...circles(modules),
    ...modules.flatMap(strayMethods),
    ...modules.flatMap((module) => forbiddenNames(module, forbidden?.names ?? [])),
    ...(forbidden ? forbiddenDependencies(name, forbidden.crates) : []),
  ];
});
if (problems.length > 0) fail([...new Set(problems)].join("\n"));
