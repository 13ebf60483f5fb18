"""The wear model, its simulator, first passage and the boiler tube."""
