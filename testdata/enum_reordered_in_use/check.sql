SELECT loans::text = '(1,back,"{out,back}",out,"(out,2020-01-01)","[out,out]")' FROM loans;
