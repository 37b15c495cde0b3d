// Mounts the screen, once Dash has drawn its layout.

import { mountAria } from "./aria.js";
import { mountBridge, setProps } from "./bridge.js";
import { mountCommands } from "./commands.js";
import { mountDetails } from "./details.js";
import { guardUnsavedEdits } from "./edits.js";
import { mountFigures } from "./figures.js";
import { mountGuide } from "./guide.js";
import { installIcons } from "./icons.js";
import { mountIssuing } from "./issuing.js";
import { mountKeys } from "./keys.js";
import { mountNow } from "./now.js";
import { mountOrders } from "./orders.js";
import { mountPinch } from "./pinch.js";
import { mountRisk } from "./risk.js";
import { mountSearching } from "./searching.js";
import { tolerateOutages } from "./server.js";
import { startSession } from "./session.js";
import { mountStage } from "./stage.js";
import { mountStatus } from "./status.js";
import { mountTabs } from "./tabs.js";
import { mountTimeline } from "./timeline.js";

export async function mount() {
  installIcons();
  tolerateOutages();
  guardUnsavedEdits();
  mountGuide();
  mountStage();
  mountPinch();
  mountTimeline();
  mountNow();
  mountStatus();
  mountFigures();
  mountDetails();
  mountTabs();
  mountIssuing();
  mountSearching();
  mountOrders();
  mountRisk(setProps);
  mountBridge();
  mountCommands();
  mountKeys();
  mountAria();
  // Labels are placed by their measured width.
  await document.fonts.load("600 11px Inter");
  await startSession();
  return true;
}
