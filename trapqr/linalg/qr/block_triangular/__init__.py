"""The QR factor of a sparse basis in a structure of its own, where that of A·Aᵀ is far larger."""
