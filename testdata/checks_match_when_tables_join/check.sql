SELECT (written.id, restored.id, rekeyed.id, parent.id) = (21, 22, 3, 4) FROM written, restored, rekeyed, parent;
