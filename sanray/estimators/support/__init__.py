"""What estimators share: the model, the rows asked for, and the program under construction."""
