"""The data sheet as steps and checks. It knows no screen."""
