SELECT fits::text = '[s,l]' AND usual::size = 'm' FROM shirts;
