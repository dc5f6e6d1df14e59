"""What the models of printed text learn from: made-up words, typeset and photographed."""
