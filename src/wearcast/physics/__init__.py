"""The wear process, its simulator and exact lives; strength formulas."""
