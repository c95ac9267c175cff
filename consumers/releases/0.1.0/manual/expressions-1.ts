F.round(F.col('amount').multiply(F.col('rate')), 2).alias('tax');
F.expr('round(amount * rate, 2) AS tax');
