"""Works out what each reading should have been, and which slip would explain one that is not so.

To follow it, read the modules in this order:

1. `table` lays a day's readings out, and `setting` holds what is known before any is looked at.
2. `unknowns` lists what may differ between sound days, `day_model` predicts the readings from
   them, and `scatter` says how far a sound reading may stray by chance.
3. `slips` lists what can befall one row. `fitting` fits the model without the rows that slipped,
   with the algebra of `linear_day`.
4. An *account* is one way in which the whole day may have gone, such as under a wrong clock.
   `sun_accounts`, `gain_accounts` and `cloud_accounts` propose them, and `accounts` chooses.
5. `targets` judges the targets, whose reflectances are unknown.
6. `survey` runs all of this for one day, and is the way in.

Probabilities are kept as natural logarithms, and readings as the logarithms of their values.
"""
