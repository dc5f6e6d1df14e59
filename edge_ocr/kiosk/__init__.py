"""A postal kiosk: the item in the tray, and the customer's answer."""
