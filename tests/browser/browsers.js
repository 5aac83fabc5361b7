// Starts Chromium, or Firefox if BROWSER_KIND is "firefox". CHROMIUM and FIREFOX name one that is not on PATH.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import playwright from "playwright-core";

/**
 * @param {string} variable
 * @param {string[]} names
 */
function locate(variable, names) {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const found =
    process.env[variable] ??
    names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  if (!found) throw new Error(`${names[0]} is not on PATH; install it, or set ${variable} to its path`);
  return found;
}

// Neither browser may use the network on its own account.
const chromiumFlags = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];
const firefoxPreferences = {
  "network.dns.disabled": true,
  "network.trr.mode": 5,
  "network.proxy.type": 0,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "services.settings.server": "data:,#remote-settings-dummy/v1",
  "app.normandy.enabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
  "datareporting.healthreport.uploadEnabled": false,
  "dom.push.connection.enabled": false,
  "media.gmp-manager.updateEnabled": false,
};

export function launch() {
  if (process.env.BROWSER_KIND !== "firefox")
    return playwright.chromium.launch({
      executablePath: locate("CHROMIUM", ["chromium"]),
      args: chromiumFlags,
    });
  // Playwright's ordinary driver needs a patched Firefox. This one speaks WebDriver BiDi to a stock one.
  return playwright._bidiFirefox.launch({
    executablePath: locate("FIREFOX", ["firefox", "firefox-esr"]),
    firefoxUserPrefs: firefoxPreferences,
    // Without this a release build ignores the preference for the server of settings.
    env: { ...process.env, MOZ_REMOTE_SETTINGS_DEVTOOLS: "1" },
  });
}
