"""Post each event to a device's webhooks. docs/webhooks.md states the promises."""
