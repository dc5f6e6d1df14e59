import { askForOwner } from "./screen.js";

askForOwner();
