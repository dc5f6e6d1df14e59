"""Every device on a broker, as its retained `status` and `health` show it."""
