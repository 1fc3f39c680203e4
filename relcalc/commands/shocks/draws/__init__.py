"""The life, age replacement and inspection at many draws of a model's uncertain values.

Solving one draw takes hundreds of calls on small arrays. Here each call serves many draws.

- `drawn_values.py` writes a draw's values into the model.
- `curves.py` computes each draw's reliability at any times.
- `closed_forms.py` does that for all the draws in one pass, where the components allow it.
- `life_tables.py` tabulates those curves, and gives their moments and quantiles.
- `optima.py` finds each draw's best interval.
- `analysis.py` names the results.

Any draw that these cannot solve to its tolerance, they leave to be solved singly.
"""
