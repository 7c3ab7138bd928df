// The type of parameters.js, which the service writes from its table of parameters. See
// app/routers/page_fields.py.

export interface SampleField {
  label: string;
  hint: string;
  /** What holds while the field is empty. */
  usual: string;
  estimable: boolean;
  /** Whether the choice of model tries it. */
  departure: boolean;
  inModel: boolean;
  /** Each value's label. The default's value is "". */
  choices?: Record<string, string>;
}

export const SAMPLE_FIELDS: Record<string, SampleField>;
