"""Science that needs several stages."""
