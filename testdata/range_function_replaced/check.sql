SELECT x::text = '[1,2)' FROM r;
