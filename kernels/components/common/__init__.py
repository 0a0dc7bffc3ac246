"""What the methods of the `components` kind share: the calendar, life draws, virtual age and ties."""
