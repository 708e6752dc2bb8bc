"""The one judge: it alone decides whether a reading, a calibration or a day is sound.

`prediction` works out what each reading should have been. The modules here turn that, and the
plainer checks, into typed findings, and the findings into a verdict.
"""
