// The one place where the driver's rows get the type that their query gives them.

export function rowsAs<Result>(rows: readonly unknown[] = []): readonly Result[] {
  return rows as readonly Result[];
}
