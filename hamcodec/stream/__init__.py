"""Raw and framed encoders and decoders: bytes in, bytes and a report out, and no I/O."""
