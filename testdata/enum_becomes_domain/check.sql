SELECT loans::text = '(back,{out})' FROM loans;
