"""What the attributes of an element say of its pace of wear."""
