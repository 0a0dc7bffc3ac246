"""What the methods of the `components` kind share: life draws, and the tolerance for ties."""
