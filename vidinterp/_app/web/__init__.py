"""The HTTP side: who may call, and what each address does."""
