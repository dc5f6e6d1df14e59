"""Compare this checkout's readings with those of released commits, in every framing."""
